"""Virtual boards: chip models, and the two back ends that run the firmware against them."""
