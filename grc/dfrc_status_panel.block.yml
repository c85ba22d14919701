id: dfrc_status_panel
label: DFRC Status Panel
category: '[DFRC]/Displays'
flags: [python]

parameters:
- id: title
  label: Title
  dtype: string
  default: Reader
- id: tags
  label: Tags to list
  dtype: int
  default: '1'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- id: status
  domain: message
  optional: true
- id: source
  domain: message
  optional: true
- id: tag
  domain: message
  optional: true
- id: source_errors
  domain: message
  optional: true
- id: tag_errors
  domain: message
  optional: true

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.status_panel(${title}, ${tags})
    ${gui_hint() % f'self.{id}.qwidget()'}

documentation: |-
  The dashboard's text alone: lock, offsets, error counts and received text. Connect whichever
  ports apply. Tags to list makes room for the tags of a link that has several.

file_format: 1
