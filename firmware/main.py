import micropython

micropython.kbd_intr(-1)  # before the import: a sender may be there already, and 03h is data

from controller.startup import boot  # noqa: E402

boot.run()
