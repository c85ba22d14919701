/* Runs the ATmega328P's firmware in simavr: run_firmware FLASH.bin CYCLES_A_SAMPLE
 *
 * Each byte in is the comparator's level for one sample, and each byte out is port B then. At the
 * end it prints the cycles of the longest interrupt, before and after the LED first lit, and the
 * share of all cycles that interrupts took. */
#include <simavr/avr_ioport.h>
#include <simavr/sim_avr.h>
#include <stdio.h>
#include <stdlib.h>

enum { FLASH_BYTES = 32768, PORT_B = 0x25, LED = 1 << 5 };

static struct {
    avr_cycle_count_t running, longest[2], total;
    int has_locked;
} interrupts;

static void step(avr_t *avr) {
    const avr_cycle_count_t before = avr->cycle;
    const int was_inside = avr->interrupts.running_ptr > 0;
    if (avr_run(avr) != cpu_Running) {
        (void)fputs("the firmware has crashed\n", stderr);
        exit(1);
    }
    if (was_inside) {
        interrupts.running += avr->cycle - before;
        interrupts.total += avr->cycle - before;
    }
    if (avr->interrupts.running_ptr > 0)
        return;
    if (interrupts.running > interrupts.longest[interrupts.has_locked])
        interrupts.longest[interrupts.has_locked] = interrupts.running;
    interrupts.running = 0;
    interrupts.has_locked |= (avr->data[PORT_B] & LED) != 0;
}

int main(int argc, char **argv) {
    static uint8_t flash[FLASH_BYTES];
    FILE *file = argc == 3 ? fopen(argv[1], "rb") : NULL;
    if (!file)
        return 2;
    const size_t size = fread(flash, 1, sizeof flash, file);
    (void)fclose(file);
    const double cycles = strtod(argv[2], NULL);
    static avr_t *avr;
    avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr_loadcode(avr, flash, (uint32_t)size, 0);
    avr_irq_t *input = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), 0);
    uint64_t samples = 0;
    for (int level, last = 0; (level = getchar()) != EOF; last = level) {
        if (level != last)
            avr_raise_irq(input, (uint32_t)level);
        (void)putchar(avr->data[PORT_B]);
        for (samples++; (double)avr->cycle < (double)samples * cycles;)
            step(avr);
    }
    (void)fprintf(stderr, "%llu %llu %f\n", (unsigned long long)interrupts.longest[0],
                  (unsigned long long)interrupts.longest[1],
                  (double)interrupts.total / (double)avr->cycle);
    return 0;
}
