"""Camera, detector and tracker."""
