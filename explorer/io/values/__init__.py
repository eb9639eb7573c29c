"""From the text of a column to numbers: notations, hemispheres, missing codes, laboratory results."""
