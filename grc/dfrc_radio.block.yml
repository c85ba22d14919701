id: dfrc_radio
label: DFRC Radio Settings
category: '[DFRC]/Setup'
flags: [python, show_id]

parameters:
- id: arguments
  label: Device arguments
  dtype: string
  default: 'type=dfrc_virtual'
- id: transmits
  label: Transmits
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: frequency
  label: Frequency (Hz)
  dtype: raw
  default: 'None'
- id: gain
  label: Gain (dB)
  dtype: raw
  default: 'None'
- id: lo_offset
  label: LO offset (Hz)
  dtype: real
  default: '0'

value: |-
  ${ dfrc.RadioSettings(arguments, frequency, gain, transmits, lo_offset=lo_offset) }

asserts:
- ${ bool(arguments.strip()) }
- ${ 'dfrc_virtual' in arguments or None not in (frequency, gain) }

templates:
  imports: from gnuradio import dfrc
  var_make: |-
    self.${id} = ${id} = dfrc.RadioSettings(${arguments}, ${frequency}, ${gain}, ${transmits}, lo_offset=${lo_offset})

documentation: |-
  Holds what a stock UHD block needs: give it ID.arguments, ID.gain, and as its frequency
  uhd.tune_request(ID.frequency, ID.lo_offset).

  The virtual USRP lets frequency and gain stay None. For any other device the flowgraph is
  refused until they are set, so nothing goes on the air by default.

  A USRP takes the nearest that it can to any setting, and says nothing. To stop there instead, add a
  Python Snippet for "Main - After Init": dfrc.check_radio(self.usrp_sink, self.ID, self.link)

file_format: 1
