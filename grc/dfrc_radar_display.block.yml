id: dfrc_radar_display
label: DFRC Radar Display
category: '[DFRC]/Displays'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: range_bins
  label: Range bins
  dtype: int
  default: '32'
- id: frames
  label: Frames a map
  dtype: int
  default: '256'
- id: carrier_frequency
  label: Carrier (Hz)
  dtype: real
  default: '24e9'
  hide: part
- id: floor_db
  label: Lowest level (dB)
  dtype: real
  default: '-70'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- label: map
  domain: stream
  dtype: float
  vlen: ${ frames * range_bins }
- id: detections
  domain: message
  optional: true

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ range_bins >= 1 }
- ${ frames >= 16 }
- ${ carrier_frequency > 0 }
- ${ floor_db < 0 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.radar_display(
        ${link},
        range_bins=${range_bins},
        frames=${frames},
        carrier_frequency=${carrier_frequency},
        floor_db=${floor_db},
    )
    ${gui_hint() % f'self.{id}.qwidget()'}

documentation: |-
  Shows the maps of a DFRC Radar with the same settings, and lists its detections and the tag's
  range. Levels are in dB of the direct path.

file_format: 1
