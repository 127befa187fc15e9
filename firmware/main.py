import micropython

micropython.kbd_intr(-1)  # a sender may be there already, and 03h is data

import sys  # noqa: E402

globals().pop("rp2", None)  # the runtime's own start leaves it here, where it could not be unloaded

# Each import of these would search the filesystem for an override first, which takes 8 ms.
folders = sys.path[:]
sys.path.clear()
for name in ("array", "collections", "io", "json", "machine", "os", "time"):
    sys.modules[name] = __import__(name)
sys.path.extend(folders)

from controller.startup import boot  # noqa: E402

boot.run()
