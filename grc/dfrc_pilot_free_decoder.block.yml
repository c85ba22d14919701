id: dfrc_pilot_free_decoder
label: 'DFRC Pilot-Free Decoder'
category: '[DFRC]/Receive'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: decoder
  label: Decoder
  dtype: string
  default: joint
  options: [joint, disjoint, 'source-only', 'tag-only', tracking, learning, 'multi-tag']
- id: penalty
  label: Penalty
  dtype: enum
  default: l2
  options: [l2, l1]
- id: lambda_str
  label: Lambda STR
  dtype: raw
  default: 'None'
  hide: part
- id: lambda_sr
  label: Lambda SR
  dtype: raw
  default: 'None'
  hide: part
- id: noise_var
  label: Noise variance
  dtype: raw
  default: 'None'
  hide: part
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part
- id: outputs
  label: Outputs
  dtype: enum
  default: '2'
  options: ['2', '4', '6', '7']
  option_labels: [Soft bits, Also messages, Also channels, Also flags]
  hide: part

inputs:
- label: frames
  domain: stream
  dtype: complex
  vlen: ${ link.frame_vlen }

outputs:
- label: soft source
  domain: stream
  dtype: float
  vlen: ${ link.source_bits }
  optional: true
- label: soft tag
  domain: stream
  dtype: float
  vlen: ${ link.tag_bits }
  multiplicity: ${ link.tag_count }
  optional: true
- label: source
  domain: stream
  dtype: int
  vlen: ${ link.source_vlen }
  optional: true
  hide: ${ int(outputs) <= 2 }
- label: tag
  domain: stream
  dtype: int
  vlen: ${ link.tag_vlen }
  multiplicity: ${ link.tag_count }
  optional: true
  hide: ${ int(outputs) <= 3 }
- label: gamma STR
  domain: stream
  dtype: complex
  vlen: ${ link.taps }
  multiplicity: ${ link.tag_count }
  optional: true
  hide: ${ int(outputs) <= 4 }
- label: gamma SR
  domain: stream
  dtype: complex
  vlen: ${ link.taps }
  optional: true
  hide: ${ int(outputs) <= 5 }
- label: flags
  domain: stream
  dtype: byte
  optional: true
  hide: ${ int(outputs) <= 6 }

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ all(link.bits(tag) == link.tag_bits for tag in link.senders[1:]) }
- ${ link.scheme in dfrc.DECODERS[decoder].schemes }
- ${ link.tag_count == 1 or dfrc.DECODERS[decoder].takes_tags }
- ${ penalty == 'l2' or dfrc.DECODERS[decoder].takes_l1 }
- ${ all(value is None or value >= 0 for value in (lambda_str, lambda_sr, noise_var)) }
- ${ 0 <= threads <= 256 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.frame_decoder(
        ${link},
        ${decoder},
        '${penalty}',
        lambda_str=${lambda_str},
        lambda_sr=${lambda_sr},
        noise_var=${noise_var},
        threads=${threads},
    )

documentation: |-
  Decodes the frames of a pilot-free link. joint is the paper's best rule. tracking does better
  where the channels last for many frames.

  Lambda and noise variance are automatic when None. l1 suits sparse channels. Threads 0 takes
  all cores.

  Several tags need multi-tag or learning, and each has its own outputs.

  Connect the outputs from the top down with none left out; a Null Sink fills a hole. A message
  is -1, and its soft bits are 0, where there is none.

file_format: 1
