"""The part of Meniscus that runs inside Blender."""
