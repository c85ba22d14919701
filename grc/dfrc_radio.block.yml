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

value: |-
  ${ dfrc.RadioSettings(arguments, frequency, gain, transmits) }

asserts:
- ${ bool(arguments.strip()) }
- ${ 'dfrc_virtual' in arguments or None not in (frequency, gain) }

templates:
  imports: from gnuradio import dfrc
  var_make: |-
    self.${id} = ${id} = dfrc.RadioSettings(${arguments}, ${frequency}, ${gain}, ${transmits})

documentation: |-
  Holds what a stock UHD block needs: give it ID.arguments, ID.frequency and ID.gain.

  The virtual USRP lets frequency and gain stay None. For any other device the flowgraph is
  refused until they are set, so nothing goes on the air by default.

  A USRP takes the nearest that it can to any setting, and says nothing. To stop there instead, add a
  Python Snippet for "Main - After Init": dfrc.check_radio(self.usrp_sink, self.ID, self.link)

file_format: 1
