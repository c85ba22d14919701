/* All that the tag needs of its board. docs/tag.md says how to provide it. */
#ifndef TAG_BOARD_H
#define TAG_BOARD_H

#include <stdbool.h>
#include <stdint.h>

/* Makes the timer call tag_on_alarm once, when it reaches `tick`. Replaces any earlier alarm. */
void board_set_alarm(uint32_t tick);

/* Drives the RF switch: true reflects with the opposite sign. */
void board_set_switch(bool inverted);

/* Points at the next bytes to send, and returns how many; or -1 if there are none yet.
 * They must stay as they are until the next call. */
int board_next_payload(const uint8_t **payload);

/* The board calls these: tag_on_edge and tag_on_alarm from interrupts of the same priority. */
void tag_start(uint32_t quiet_ticks);
/* Optional; after tag_start, with the interrupts off. The tag then sends this file round and round,
 * and no longer calls board_next_payload. The file must stay as it is. */
void tag_repeat(const uint8_t *file, uint32_t length);
void tag_on_edge(uint32_t tick, bool high);
void tag_on_alarm(void);

/* Optional; from the main loop, at least once a frame, and first before the interrupts are on. It
 * then does the slow work of coding packets, which tag_on_alarm does otherwise. */
void tag_work(void);

bool tag_is_locked(void);

#endif
