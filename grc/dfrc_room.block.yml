id: dfrc_room
label: DFRC Room
category: '[DFRC]/Simulate'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: distance
  label: Tag distance (m)
  dtype: raw
  default: '1'
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: tag_on
  label: Tag on
  dtype: raw
  default: 'True'
- id: layout
  label: Furniture
  dtype: int
  default: '0'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: power_dbm
  label: Power (dBm)
  category: Radios
  dtype: real
  default: '0'
  hide: part
- id: phase_noise_deg
  label: Phase noise (deg)
  category: Radios
  dtype: real
  default: '0.7'
  hide: part
- id: image_db
  label: Image (dB)
  category: Radios
  dtype: raw
  default: '-35'
  hide: part
- id: tone_db
  label: Tone (dB)
  category: Neighbours
  dtype: raw
  default: '"off"'
  hide: ${ 'part' if tone_db == 'off' else 'none' }
- id: burst_db
  label: Bursts (dB)
  category: Neighbours
  dtype: raw
  default: '"off"'
  hide: ${ 'part' if burst_db == 'off' else 'none' }
- id: settings
  label: Other settings
  dtype: raw
  default: '{}'
  hide: ${ 'none' if settings else 'part' }

inputs:
- label: pulses
  domain: stream
  dtype: complex
- label: tag msg
  domain: stream
  dtype: int
  vlen: ${ link.tag_vlen }
  multiplicity: ${ link.tag_count }

outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ all(link.vlen(tag) == link.tag_vlen for tag in link.senders[1:]) }
- ${ 1 <= antennas <= 4 }
- ${ all(0.05 <= each <= 100 for each in (distance if hasattr(distance, "__len__") else [distance])) }
- ${ not hasattr(distance, "__len__") or len(distance) == link.tag_count }
- ${ seed >= 0 and layout >= 0 }
- ${ 0 <= phase_noise_deg <= 10 }
- ${ isinstance(settings, dict) }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.room(
        ${link},
        ${distance},
        ${antennas},
        tag_on=${tag_on},
        layout=${layout},
        **{
            'seed': ${seed},
            'power_dbm': ${power_dbm},
            'phase_noise_deg': ${phase_noise_deg},
            'image_db': ${image_db},
            'tone_db': ${tone_db},
            'burst_db': ${burst_db},
            **${settings},
        },
    )
  callbacks:
  - set_distance(${distance})
  - set_tag_on(${tag_on})
  - set_layout(${layout})

documentation: |-
  A model of two ordinary USRPs and a tag in a room, at 2.45 GHz: echoes off the walls, a person
  walking, phase noise, images, carrier leak and neighbours. The reader is 4 m from the source.
  Use it with the usb link. The input must have amplitude 1.

  Tone and Bursts are in dB over the direct pulse, and any level may be "off". Other settings
  takes the rest by name, for example {"reader_distance": 8}. Each Seed is another room.

  Each tag has an input. Distance and Tag on take one value for all, or a list with one for each.
  They and Furniture can change while it runs.

file_format: 1
