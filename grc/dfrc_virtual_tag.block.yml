id: dfrc_virtual_tag
label: DFRC Virtual USRP Tag
category: '[DFRC]/Setup'
flags: [python, show_id]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: payload
  label: Payload
  dtype: raw
  default: 'b"Hello from the virtual tag."'

value: |-
  ${ (link, payload) }

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ isinstance(payload, (bytes, str, list)) }

templates:
  imports: from gnuradio import dfrc
  var_make: |-
    self.${id} = ${id} = dfrc.program_virtual_tag(${link}, ${payload})

documentation: |-
  Gives the tag near the virtual USRP (type=dfrc_virtual) its link, and the bytes or text that
  it sends once. For several tags, give a list with a payload or None for each.

  A real radio is not affected, so the block can stay when the device arguments change.

file_format: 1
