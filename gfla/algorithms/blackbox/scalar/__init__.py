"""The methods that follow one vector at a time, and extend a field that is too small."""
