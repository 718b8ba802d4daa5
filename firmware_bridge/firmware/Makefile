# make                           builds $(OUT)/trigger_box.hex
# make flash PORT=/dev/ttyACM0   writes it to an Arduino Uno or Nano; an old Nano needs SPEED=57600
OUT ?= build
PORT ?= /dev/beckon-trigger
SPEED ?= 115200

$(OUT)/trigger_box.hex: $(OUT)/trigger_box.elf
	avr-objcopy -O ihex -R .eeprom $< $@

$(OUT)/trigger_box.elf: trigger_box.c
	mkdir -p $(OUT)
	avr-gcc -mmcu=atmega328p -DF_CPU=16000000UL -std=gnu11 -O2 -Wall -Wextra -Werror -o $@ $<

.PHONY: flash
flash: $(OUT)/trigger_box.hex
	avrdude -p atmega328p -c arduino -P $(PORT) -b $(SPEED) -U flash:w:$<:i
