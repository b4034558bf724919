---
comment: Two tables in one file
---
name: Table 1
independent_variables:
- header: {name: '$p_T$', units: GeV}
  values:
  - {low: 20, high: 40}
  - {low: 40, high: 60, value: 47}
  - {low: 80, high: .inf}
dependent_variables:
- header: {name: Sigma, units: pb/GeV}
  qualifiers:
  - {name: Channel, value: ee}
  values:
  - value: 4.0
    errors: &usual
    - {label: stat, symerror: 0.3}
    - {label: sys, asymerror: {plus: -10%, minus: ''}}
  - {value: 2e0, errors: *usual}
  - {value: '-'}
- header: {name: Sigma, units: pb/GeV}
  qualifiers:
  - {name: Channel, value: mumu}
  values:
  - {value: 5, errors: [{label: stat, symerror: 3}, {label: Total, symerror: 4}]}
  - {value: 6}
  - {value: 7}
---
name: Table 2
independent_variables:
- header: {name: Region}
  values: [{value: SR A}, {value: 2}]
dependent_variables:
- header: {name: Events}
  values: [{value: 3, errors: [{symerror: 1}]}, {value: 0}]
