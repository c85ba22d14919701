id: dfrc_impairments
label: DFRC Impairments
category: '[DFRC]/Simulate'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: noise_var
  label: Noise variance
  dtype: real
  default: '0'
  hide: ${ 'none' if noise_var else 'part' }
- id: start_offset
  label: Start offset (samples)
  dtype: real
  default: '0'
  hide: ${ 'none' if start_offset else 'part' }
- id: clock_ppm
  label: Clock offset (ppm)
  dtype: real
  default: '0'
  hide: ${ 'none' if clock_ppm else 'part' }
- id: carrier_offset
  label: Carrier offset (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if carrier_offset else 'part' }
- id: carrier_drift
  label: Carrier drift (Hz/s)
  dtype: real
  default: '0'
  hide: ${ 'none' if carrier_drift else 'part' }
- id: phase_noise
  label: Linewidth (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if phase_noise else 'part' }
- id: dc
  label: DC offset
  dtype: complex
  default: '0'
  hide: ${ 'none' if dc else 'part' }
- id: iq_gain_db
  label: IQ gain error (dB)
  dtype: real
  default: '0'
  hide: ${ 'none' if iq_gain_db else 'part' }
- id: iq_phase_deg
  label: IQ phase error (deg)
  dtype: real
  default: '0'
  hide: ${ 'none' if iq_phase_deg else 'part' }
- id: full_scale
  label: Clip at
  dtype: real
  default: '0'
  hide: ${ 'none' if full_scale else 'part' }
- id: adc_bits
  label: ADC bits
  dtype: int
  default: '0'
  hide: ${ 'none' if adc_bits else 'part' }
- id: drop_every
  label: Drop after (samples)
  dtype: int
  default: '0'
  hide: ${ 'none' if drop_every else 'part' }
- id: drop_length
  label: Drop length (samples)
  dtype: int
  default: '0'
  hide: ${ 'none' if drop_length else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: ${ 'none' if seed else 'part' }
- id: mark_drops
  label: Mark drops
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ min(noise_var, phase_noise, full_scale, drop_every, drop_length, seed) >= 0 }
- ${ abs(clock_ppm) <= 2000 }
- ${ abs(carrier_offset) <= link.sample_rate / 2 }
- ${ adc_bits == 0 or (0 < adc_bits <= 22 and full_scale > 0) }
- ${ drop_length == 0 or drop_every > 0 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.impairments(
        ${link},
        noise_var=${noise_var},
        start_offset=${start_offset},
        clock_ppm=${clock_ppm},
        carrier_offset=${carrier_offset},
        carrier_drift=${carrier_drift},
        phase_noise=${phase_noise},
        dc=${dc},
        iq_gain_db=${iq_gain_db},
        iq_phase_deg=${iq_phase_deg},
        full_scale=${full_scale},
        adc_bits=${adc_bits},
        drop_every=${drop_every},
        drop_length=${drop_length},
        seed=${seed},
        mark_drops=${mark_drops},
    )
  callbacks:
  - set_carrier_offset(${carrier_offset})

documentation: |-
  What a real receiver does to a signal. Each effect is off at 0.

  A negative start offset misses the start of the input. Linewidth sets the phase noise. ADC
  bits needs a level to clip at. Mark drops adds rx_time stream tags, as a USRP does after an
  overflow.

file_format: 1
