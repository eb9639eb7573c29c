"""What every layer needs: data, geometry and the runtime, and errors, notes, settings and scores."""
