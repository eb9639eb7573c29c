"""A visitor, their data, and the links that hold their choices. Nothing here touches a widget."""
