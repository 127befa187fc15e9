"""The RP2040's addresses, DMA requests and control bits, named as its datasheet names them.

The firmware's build puts these numbers where they are used, so this module is never loaded there.
A name that ends in `_STEP` is the distance from one unit or pin to the next.
"""

from micropython import const

ATOMIC_CLEAR = const(0x3000)  # added to a register's address: a write then clears those bits

TIMERAWL = const(0x40054028)  # microseconds
WATCHDOG_SCRATCH2 = const(0x40058014)  # the boot ROM uses 4 to 7
WATCHDOG_SCRATCH3 = const(0x40058018)

# Interrupts. Each register but the last has a bit for each line.
NVIC_ISER = const(0xE000E100)  # enables
NVIC_ICER = const(0xE000E180)  # disables
NVIC_ICPR = const(0xE000E280)  # forgets one that is pending
NVIC_IPR2 = const(0xE000E408)  # the priorities of lines 8 to 11, a byte each
PIO1_LINE = const(1 << 9)
PIO1_LOWEST_PRIORITY = const(0xC0 << 8)

# Pins. DMA cannot reach SIO, so it sets a pin by the output override in the pin's control register.
SIO_GPIO_OUT = const(0xD0000010)
SIO_GPIO_OUT_SET = const(0xD0000014)
SIO_GPIO_OUT_CLR = const(0xD0000018)
SIO_GPIO_OUT_XOR = const(0xD000001C)
GPIO0_CTRL = const(0x40014004)
GPIO_STEP = const(8)
FUNCSEL_SIO = const(5)
OUTOVER_LOW = const(0x200)
OUTOVER_HIGH = const(0x300)

PIO0_RXF0 = const(0x50200020)
PIO0_SM0_CLKDIV = const(0x502000C8)
PIO0_SM0_INSTR = const(0x502000D8)  # what is written here is executed at once
PIO_SM_STEP = const(0x18)
PIO1_IRQ = const(0x50300030)  # writing clears a flag
PIO1_IRQ_FORCE = const(0x50300034)

SPI0_DR = const(0x4003C008)
SPI_STEP = const(0x4000)

UART0_DR = const(0x40034000)
UART0_IMSC = const(0x40034038)
UART_STEP = const(0x4000)
UART_RX_INTERRUPTS = const(0x50)

USB_SOF_RD = const(0x50110048)  # the number of the host's latest frame
USB_EP2_OUT_BUFFER_CONTROL = const(0x50100094)
USB_BUFFER_FULL = const(0x8000)
USB_BUFFER_LENGTH = const(0x3FF)

DMA_CH0 = const(0x50000000)
DMA_STEP = const(0x40)
DMA_CHAN_ABORT = const(0x50000444)

# Offsets into a DMA channel's registers. Writing one that ends in `_TRIG` starts the channel.
READ_ADDR = const(0x00)
WRITE_ADDR = const(0x04)
TRANS_COUNT = const(0x08)
AL2_WRITE_ADDR_TRIG = const(0x2C)
AL3_READ_ADDR_TRIG = const(0x3C)

# A DMA channel's control word
DMA_EN = const(1)
DMA_SIZE_WORD = const(2 << 2)
DMA_INCR_READ = const(1 << 4)
DMA_INCR_WRITE = const(1 << 5)
DMA_WRITE_RING_16 = const(1 << 10 | 4 << 6)
DMA_CHAIN_TO_SHIFT = const(11)
DMA_TREQ_SHIFT = const(15)
DMA_IRQ_QUIET = const(1 << 21)

# What paces a DMA channel. The requests of SPI 1 and UART 1 are DREQ_STEP higher.
DREQ_PIO0_RX0 = const(4)
DREQ_SPI0_TX = const(16)
DREQ_SPI0_RX = const(17)
DREQ_UART0_RX = const(21)
DREQ_STEP = const(2)
TREQ_UNPACED = const(0x3F)
