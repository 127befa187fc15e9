"""`Bank`, for programs that write many chips themselves."""

PROGRAM = b"""
import time
from machine import SPI, UART, Pin
from pwmsync.generator import Sync
from rohm.bank import Bank, can_join
from rohm.bd9267kut import BD9267KUT
from rohm.decoder import Decoder

spi = SPI(0, 8_000_000, sck=Pin(2), mosi=Pin(3), miso=Pin(4))
decoder, stb = Decoder([16, 17, 18, 19, 20], enable=5), Pin(6)
chips = [BD9267KUT(spi, cs=decoder.output(n), stb=stb, sense_ohms=3.0) for n in range(24)]
sync = Sync(120, hsync=Pin(10), vsync=Pin(11))
bank = Bank([chip for chip in chips if can_join(chip)])
bank.reads = 24
for n, chip in enumerate(chips):
    chip.start(100)
    chip[3] = 100 + n
    bank.include(chip, n != 5)
sync.drive(True)
uart = UART(0, 921600)
while True:
    sync.wait_frame()
    uart.write("%d " % bank.write())
"""


def test_it_writes_the_included_chips_and_names_one_that_reads_amiss(start, backend):
    board = start("fald384", backend, boot=False, files={"main.py": PROGRAM})
    assert board.run_until(lambda: b"-1 -1 " in board.output["uart"], 2), board.read("usb")
    wanted = [(100 + n) * (n != 5) for n in range(24)]
    assert [chip.codes[3] for chip in board.circuit.chips] == wanted
    board.circuit.inject(9, "brownout")
    assert board.run_until(lambda: b" 9 " in board.output["uart"], 0.05)
