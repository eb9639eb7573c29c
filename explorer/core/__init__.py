"""What every layer needs: data, geometry, the runtime, errors, notes, settings and scores."""
