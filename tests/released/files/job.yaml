version: 1
design:
  - hard: {flip: 60deg, duration: 200us, dt: 100us}
  - delay: {duration: 1ms}
  - readout: {adc: 4}
x: -20..20mm/3
df: 0,40Hz
t1: 300ms
t2: 30ms
record: adc
backend: reference
