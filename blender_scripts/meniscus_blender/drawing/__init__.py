"""Draws a scene's description from a family and a seed. None of this needs Blender."""
