"""Equal boards as one panel. `WallLink` answers as one large board would, so a wall is a `Board`.

Boards count from 0 in reading order, chips count on from one board to the next, and zones count
row by row across the whole wall.
"""
