"""Results as plain descriptions of maps and charts. Nothing here makes a widget."""
