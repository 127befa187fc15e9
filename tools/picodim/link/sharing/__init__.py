"""Lets several programs use one port. The first is its holder, and the others are its guests.

Messages are JSON lists, which start with one of these words:

    guest -> holder   claim RANK FRAME   its newest sender and what that shows; either may be null
                      ask NUMBER LINE    a console command
                      alive              sent four times a second; without it a claim lapses
    holder -> guest   state {...}        the port, the board's status and the rival claim
                      ready              the answer to a claim, once the port can take another
                      reply NUMBER LINES, failed NUMBER CAUSE, event TEXT
                      lost CAUSE         the board has gone
                      bye                the holder is leaving, and ran no unanswered command
"""
