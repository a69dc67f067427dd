"""Turns a ROS bag into an ordinary capture. Times are in nanoseconds, as ROS stamps them."""
