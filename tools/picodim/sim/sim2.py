"""The light of one LED of a commercial display, the SIM2 HDR47.

The profile is the radial mean of the spread function published by E. Zerman, G. Valenzise and
F. Dufaux with "A Dual Modulation Algorithm for Accurate Reproduction of High Dynamic Range Video"
(IVMSP 2016), taking 30.8 pixels as the LED pitch.
"""

PROFILE = {  # the light at so many zone pitches from the LED
    0: 1,
    0.5: 0.931,
    1: 0.766,
    1.5: 0.585,
    2: 0.429,
    2.5: 0.264,
    3: 0.196,
    4: 0.119,
    5: 0.0715,
    6: 0.0462,
    8: 0.0235,
    10: 0.012,
    12: 0.0054,
    14: 0.0021,
    16: 0.0007,
}
