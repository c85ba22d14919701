/* A channel whose paths the room can replace while it runs. */
#ifndef DFRC_MOVING_PATHS_H
#define DFRC_MOVING_PATHS_H

#include <dfrc/channel.h>

/* It has room for delays of up to `longest` chips. */
dfrc_channel *dfrc_channel_create_movable(const dfrc_link *link, const dfrc_path *paths, int count,
                                          double longest, double gain, dfrc_error *error);

/* Takes as many paths as the channel was made with. They stay after a reset. */
void dfrc_channel_move_paths(dfrc_channel *channel, const dfrc_path *paths);

#endif
