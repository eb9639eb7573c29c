"""From a column's text to numbers: notations, hemispheres, missing codes, laboratory results."""
