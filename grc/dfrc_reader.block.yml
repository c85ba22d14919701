id: dfrc_reader
label: DFRC Reader
category: '[DFRC]/Receive'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: decoder
  label: Decoder
  dtype: string
  default: ''
  hide: ${ 'none' if decoder else 'part' }
- id: penalty
  label: Penalty
  dtype: enum
  default: l2
  options: [l2, l1]
- id: timing
  label: Timing
  dtype: enum
  default: blind
  options: [blind, tags, given]
  option_labels: [Blind, Stream tags, Given offset]
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part
- id: monitor
  label: Monitor outputs
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: report
  label: Report files
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: source_path
  label: Save source to
  dtype: file_save
  default: ''
  hide: ${ 'part' if report else 'all' }
- id: tag_path
  label: Save tag to
  dtype: file_save
  default: ''
  hide: ${ 'part' if report else 'all' }

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }

outputs:
- label: frames
  domain: stream
  dtype: complex
  vlen: ${ antennas * link.frame_vlen }
  optional: true
  hide: ${ not monitor }
- label: soft source
  domain: stream
  dtype: float
  vlen: ${ link.source_bits }
  optional: true
  hide: ${ not monitor }
- label: soft tag
  domain: stream
  dtype: float
  vlen: ${ link.tag_bits }
  optional: true
  hide: ${ not monitor }
- label: gamma STR
  domain: stream
  dtype: complex
  vlen: ${ antennas * link.taps }
  optional: true
  hide: ${ not monitor }
- label: gamma SR
  domain: stream
  dtype: complex
  vlen: ${ antennas * link.taps }
  optional: true
  hide: ${ not monitor }
- id: status
  domain: message
  optional: true
- id: source
  domain: message
  optional: true
- id: tag
  domain: message
  optional: true
- label: source msg
  domain: stream
  dtype: int
  vlen: ${ link.source_vlen }
  optional: true
  hide: ${ not monitor }
- label: tag msg
  domain: stream
  dtype: int
  vlen: ${ link.tag_vlen }
  multiplicity: ${ link.tag_count }
  optional: true
  hide: ${ not monitor }

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ not monitor or all(link.vlen(tag) == link.tag_vlen for tag in link.senders[1:]) }
- ${ 1 <= antennas <= 4 }
- ${ antennas == 1 or decoder in ('', 'learning', 'multi-tag') and penalty == 'l2' }
- ${ not decoder or link.scheme in dfrc.DECODERS[decoder].schemes }
- ${ not decoder or link.tag_count == 1 or dfrc.DECODERS[decoder].takes_tags }
- ${ not decoder or penalty == 'l2' or dfrc.DECODERS[decoder].takes_l1 }
- ${ 0 <= threads <= 256 }
- ${ not source_path or source_path != tag_path }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.reader(
        ${link},
        ${decoder},
        '${timing}',
        antennas=${antennas},
        penalty='${penalty}',
        threads=${threads},
        monitor=${monitor},
    % if report():
        on_source=dfrc.ReceivedFile(${link}, ${source_path}, announce='source'),
        on_tag=dfrc.received_tag_files(${link}, ${tag_path}, announce=True),
    % endif
    )

documentation: |-
  Frame sync, a decoder and the packet decoders in one: samples in, PDUs out. An empty Decoder
  takes learning, which hears a tag across a room and combines the antennas. Those must be
  channels of one radio. The status port gives the tag's margin, and what limits it.

  A PDU's dictionary holds its sequence, last, lost and snr_db.

  With several tags, the tag port has the PDUs of all, with the number under the key tag. Save tag
  to then gets each number too: heard.txt means heard-1.txt, heard-2.txt and so on.

  Monitor outputs adds what a Dashboard shows, in the order of its inputs, and the messages for
  Error Meters. Connect any of them.

  Report files prints each file when it ends, and can save it. Lost packets are reported on the
  console, and zeros stand in for them in a saved file. An old file stays until the new one is
  whole; a note whose name ends in .incomplete marks one that is not. Repeats and repair packets
  need no setting.

file_format: 1
