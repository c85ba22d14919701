/* The tag on an ATmega328P, as on an Arduino Uno or Nano. It sends tag_file.h round and round.
 *
 *     PB0 (D8)   in    the comparator: high during a pulse
 *     PB1 (D9)   out   the RF switch
 *     PB2 (D10)  out   the opposite, for a switch with two control pins
 *     PB5 (D13)  out   the LED: on while the tag follows a source
 */
#include "board.h"
#include "tag_file.h"
#include "tag_link.h"

#include <avr/interrupt.h>
#include <avr/io.h>

#define CYCLES(nanoseconds) (1ULL * (nanoseconds) * (F_CPU / 1000) / 1000000)

/* With fewer, the switch moves too late for its pulse. */
#define LEAST_PRI_CYCLES 2400

/* Timer 1 has 16 bits. It runs as fast as lets a PRI take under a quarter of its turn. */
#if CYCLES(TAG_PRI_NS) < LEAST_PRI_CYCLES
#error "this link's PRI is too short for an ATmega328P; take the link atmega, or lengthen pri"
#elif CYCLES(TAG_PRI_NS) < 1UL << 14
enum { PRESCALER = 1, CLOCK_SELECT = _BV(CS10) };
#elif CYCLES(TAG_PRI_NS) < 1UL << 17
enum { PRESCALER = 8, CLOCK_SELECT = _BV(CS11) };
#elif CYCLES(TAG_PRI_NS) < 1UL << 20
enum { PRESCALER = 64, CLOCK_SELECT = _BV(CS11) | _BV(CS10) };
#else
#error "this link's PRI is too long for the timer"
#endif

/* After an edge, the rest of its pulse is ignored. This ends midway to where a beacon would be. */
#define DEAF_TICKS ((uint32_t)(CYCLES(TAG_PULSE_NS / 2 + TAG_PRI_NS / 4) / PRESCALER))

enum {
    /* An alarm takes this long to reach the switch, so it is set that much early. */
    LEAD_TICKS = 400 / PRESCALER,
    /* One that is set nearer than this might be passed before it is written. */
    LEAST_WAIT_TICKS = 32 / PRESCALER + 2
};

static const uint8_t file[TAG_FILE_BYTES + 1] = TAG_FILE;

static uint32_t latest_tick, latest_edge;

/* Gives a count of the timer its upper bits. In lock there is an alarm in each PRI. Out of it, a
 * long silence makes them wrong, which does no harm. */
static uint32_t extend(uint16_t count) {
    latest_tick += (uint32_t)(int16_t)(count - (uint16_t)latest_tick);
    return latest_tick;
}

void board_set_alarm(uint32_t tick) {
    const uint16_t due = (uint16_t)tick - LEAD_TICKS, soonest = TCNT1 + LEAST_WAIT_TICKS;
    OCR1A = (int16_t)(due - soonest) > 0 ? due : soonest;
    if (TIFR1 & _BV(OCF1A))
        TIFR1 = _BV(OCF1A);
    TIMSK1 = _BV(ICIE1) | _BV(OCIE1A);
}

void board_set_switch(bool inverted) {
    PORTB = (PORTB & ~(_BV(PB1) | _BV(PB2))) | (inverted ? _BV(PB1) : _BV(PB2));
}

int board_next_payload(const uint8_t **payload) {
    (void)payload;
    return -1;
}

ISR(TIMER1_CAPT_vect) {
    const uint32_t tick = extend(ICR1);
    if (tick - latest_edge < DEAF_TICKS)
        return;
    latest_edge = tick;
    tag_on_edge(tick, true);
}

ISR(TIMER1_COMPA_vect) {
    TIMSK1 = _BV(ICIE1);
    (void)extend(OCR1A);
    tag_on_alarm();
}

int main(void) {
    DDRB = _BV(PB1) | _BV(PB2) | _BV(PB5);
    board_set_switch(false);
    /* Only rising edges are captured, so there are no quiet times to measure. */
    tag_start(0);
    tag_repeat(file, TAG_FILE_BYTES);
    tag_work();
    TCCR1A = 0;
    TCCR1B = _BV(ICNC1) | _BV(ICES1) | CLOCK_SELECT;
    TIMSK1 = _BV(ICIE1);
    sei();
    for (;;) {
        tag_work();
        /* Each of these is one instruction, which no interrupt can split. */
        if (tag_is_locked())
            PORTB |= _BV(PB5);
        else
            PORTB &= ~_BV(PB5);
    }
}
