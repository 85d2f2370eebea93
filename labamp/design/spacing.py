"""How far lines stay apart. The search leaves this room, and the layout is checked for it."""

#: Unrelated lines stay this many substrate heights apart, edge to edge, where they run side by side.
LINE_SPACING = 2.0
#: The same for lines on different sides of a transistor, where coupling is feedback.
FEEDBACK_SPACING = 3.0
