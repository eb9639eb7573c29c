"""The experiments of Davanloo Tajbakhsh, Aybat and Del Castillo."""
