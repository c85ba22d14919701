# The tag for an ATmega328P. It needs gcc-avr and avr-libc, and `make flash` needs avrdude.
F_CPU ?= 16000000
PORT ?= /dev/ttyACM0
# An older Nano's boot loader runs at 57600.
BAUD ?= 115200

FLAGS = -mmcu=atmega328p -DF_CPU=$(F_CPU)UL -std=gnu11 -O2 -flto -Wall -Wextra -I.
SOURCES = main.c tag.c $(wildcard tag/*.c)

tag.hex: tag.elf
	avr-objcopy -O ihex -R .eeprom $< $@
	avr-size $<

tag.elf: $(SOURCES) $(wildcard *.h */*.h) Makefile
	avr-gcc $(FLAGS) $(CFLAGS_EXTRA) $(SOURCES) -o $@

flash: tag.hex
	avrdude -p atmega328p -c arduino -P $(PORT) -b $(BAUD) -U flash:w:$<:i

clean:
	rm -f tag.elf tag.hex

.PHONY: flash clean
