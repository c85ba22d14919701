/* Release 1.0's name for the radar's reset. */
#include <dfrc/radar.h>

void dfrc_radar_restart(dfrc_radar *radar) {
    dfrc_radar_reset(radar);
}
