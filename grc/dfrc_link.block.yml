id: dfrc_link
label: DFRC Link
category: '[DFRC]/Setup'
flags: [python, show_id]

parameters:
- id: origin
  label: From
  dtype: enum
  default: builtin
  options: [builtin, file, custom]
  option_labels: ['A built-in link', A link file, These settings]
- id: builtin
  label: 'Built-in link'
  dtype: enum
  default: paper
  options: [paper, 'paper-pilot-aided', 'paper-sparse', beacon, 'beacon-pilot-aided', usb, atmega,
            'four-tags', 'usb-four-tags']
  hide: ${ 'none' if origin == 'builtin' else 'all' }
- id: path
  label: Link file
  dtype: file_open
  default: ''
  hide: ${ 'none' if origin == 'file' else 'all' }
- id: scheme
  label: Scheme
  dtype: enum
  default: 'pilot-free'
  options: ['pilot-free', 'pilot-aided']
  hide: ${ 'none' if origin == 'custom' else 'all' }
- id: chip_rate
  label: Chip rate (Hz)
  dtype: real
  default: '50e6'
  hide: ${ 'none' if origin == 'custom' else 'all' }
- id: pri
  label: PRI (chips)
  dtype: int
  default: '150'
  hide: ${ 'none' if origin == 'custom' else 'all' }
- id: pulses
  label: Pulses a frame
  dtype: int
  default: '10'
  hide: ${ 'none' if origin == 'custom' else 'all' }
- id: first_tap
  label: First tap
  dtype: int
  default: '0'
  hide: ${ 'part' if origin == 'custom' else 'all' }
- id: taps
  label: Taps
  dtype: int
  default: '3'
  hide: ${ 'none' if origin == 'custom' else 'all' }
- id: source
  label: Source words
  dtype: raw
  default: '{"codebook": "gold", "words": 16}'
  hide: ${ 'part' if origin == 'custom' else 'all' }
- id: tag
  label: Tag words
  dtype: raw
  default: '{"codebook": "balanced", "words": 16, "seed": 1}'
  hide: ${ 'part' if origin == 'custom' else 'all' }
- id: changes
  label: Other keys
  dtype: raw
  default: '{}'
  hide: ${ "none" if changes else "part" }

value: |-
  ${ (dfrc.Link.builtin(str(builtin)) if origin == 'builtin' else dfrc.Link.load(dfrc.find_file(path)) if origin == 'file' else dfrc.Link(scheme=str(scheme), chip_rate=chip_rate, pri=pri, pulses=pulses, first_tap=first_tap, taps=taps, source=source, tag=tag)).replace(**changes) }

asserts:
- ${ isinstance(changes, dict) }

templates:
  imports: from gnuradio import dfrc
  var_make: |-
    <% from gnuradio.dfrc.flowgraph.companion import folder_arguments %>\
    self.${id} = ${id} = \
    % if origin == 'builtin':
    dfrc.Link.builtin('${builtin}')\
    % elif origin == 'file':
    dfrc.Link.load(dfrc.find_file(${path}${folder_arguments()}))\
    % else:
    dfrc.Link(
        scheme='${scheme}', chip_rate=${chip_rate}, pri=${pri}, pulses=${pulses},
        first_tap=${first_tap}, taps=${taps}, source=${source}, tag=${tag})\
    % endif
    .replace(**${changes})

documentation: |-
  The one description that source, tag and reader share. Give this block's ID to every other
  DFRC block.

  A Link file with a relative path is sought beside the flowgraph, and then in the folder from
  which GRC was started.

  Source words and Tag words take what a link file has under source: and tag:. For a pilot-aided
  link, write for example {"pilot": "+-+-+-", "data_symbols": 4}.

  Several tags come from a built-in link or a link file, or go under tags in Other keys.

  Other keys changes any key of a link file, for example {"beacon": True, "packet_bytes": 32}.

  Other blocks can use its fields, such as sample_rate and frame_time. The command `dfrc check`
  explains a link that is refused.

file_format: 1
