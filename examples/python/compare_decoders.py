"""Decodes the same random frames with three decoders, and counts the tag's wrong messages."""

from gnuradio import dfrc

link = dfrc.Link.builtin("paper")
sent = dfrc.draw_trials(link, 20_000, snr_str_db=0, doppler=120)
for name in ("disjoint", "joint", "tracking"):
    result = dfrc.Decoder(link, name).decode(sent.frames)
    print(f"{name}: {(result.tag != sent.tag).mean():.1%} wrong")
