/* Runs the firmware in simavr, no faster than real time, with its UART on a pseudo-terminal.
 *
 * usage: harness FIRMWARE.elf LIGHT
 * LIGHT holds one 16-bit value of millivolts for every 20 us. The harness prints the terminal's name, waits for a
 * line on standard input, and then prints each change of the TTL output as "MICROSECONDS LEVEL".
 */
#include <fcntl.h>
#include <pty.h>
#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define STEP_US 20
static avr_t *avr;
static int terminal;

static void on_byte(avr_irq_t *irq, uint32_t value, void *unused) {
    uint8_t byte = value;
    if (write(terminal, &byte, 1) < 0) return;
}

static void on_ttl(avr_irq_t *irq, uint32_t value, void *unused) {
    printf("ttl %llu %u\n", (unsigned long long)avr->cycle / 16, value & 1);
}

static long long real_us(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

int main(int argc, char **argv) {
    static elf_firmware_t firmware;
    FILE *light = argc == 3 ? fopen(argv[2], "rb") : NULL;
    if (!light || elf_read_firmware(argv[1], &firmware)) return 2;
    avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr_load_firmware(avr, &firmware);
    avr->frequency = 16000000;
    avr->vcc = avr->avcc = avr->aref = 5000;
    uint32_t flags = 0;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);

    int other_end;
    struct termios raw = {0};
    cfmakeraw(&raw);
    if (openpty(&terminal, &other_end, NULL, &raw, NULL)) return 2;
    fcntl(terminal, F_SETFL, O_NONBLOCK);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_byte, NULL);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), 0), on_ttl, NULL);
    printf("port %s\n", ttyname(other_end));
    fflush(stdout);
    getchar();

    long long started_us = real_us();
    uint16_t millivolts;
    for (long long step = 1; fread(&millivolts, 2, 1, light); step++) {
        avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), millivolts);
        while (avr->cycle < (avr_cycle_count_t)step * STEP_US * 16)
            if (avr_run(avr) >= cpu_Done) return 1;
        uint8_t byte;
        if (step % 5 == 0 && read(terminal, &byte, 1) == 1)
            avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), byte);
        long long ahead_us = step * STEP_US - (real_us() - started_us);
        if (ahead_us > 500) usleep(ahead_us);
    }
    usleep(100000);
    return 0;
}
