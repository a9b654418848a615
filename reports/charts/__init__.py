"""A chart is described once, and drawn three ways: zoomable on screen, as plain SVG, and for a paper."""
