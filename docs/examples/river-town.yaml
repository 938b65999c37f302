# An invented river town, for: tocsin ern plan docs/examples/river-town.yaml --redundant --svg plan.svg
latency_cost: 2
hazards:
  - {id: flood, likelihood: 3}
  - {id: storm, likelihood: 2}
  - {id: earthquake, likelihood: 0.5}
sites:
  - {id: dispatch, name: Dispatch centre, location: {lat: 40.112, lon: -88.245}}
  - {id: hospital, name: County hospital, location: {lat: 40.117, lon: -88.205}}
  - {id: fire, name: Fire station, location: {lat: 40.097, lon: -88.256}}
  - {id: shelter, name: School shelter, location: {lat: 40.094, lon: -88.212}}
  - {id: tower, name: Water tower, location: {lat: 40.126, lon: -88.228}}
  - {id: hall, name: Town hall, location: {lat: 40.105, lon: -88.228}}
  - {id: depot, name: Bus depot, location: {lat: 40.088, lon: -88.236}}
  - {id: care, name: Care home, location: {lat: 40.101, lon: -88.190}}
links:
  # What the town has already.
  - {id: fibre-west, from: dispatch, to: hall, cost: 0, capacity_kbps: 100000, latency: 1ms, reliability: 0.99, under: {earthquake: 0.85}}
  - {id: fibre-bridge, from: hall, to: hospital, cost: 0, capacity_kbps: 100000, latency: 1ms, reliability: 0.99, under: {flood: 0.4, earthquake: 0.6}}
  - {id: meters-west, from: fire, to: dispatch, cost: 200, capacity_kbps: 19, latency: 120ms, reliability: 0.9}
  - {id: meters-south, from: hall, to: shelter, cost: 200, capacity_kbps: 19, latency: 150ms, reliability: 0.9, under: {flood: 0.7}}
  - {id: meters-east, from: shelter, to: care, cost: 200, capacity_kbps: 19, latency: 150ms, reliability: 0.9, under: {flood: 0.7}}
  # What it could build.
  - {id: dish-west, from: dispatch, to: tower, cost: 4000, capacity_kbps: 20000, latency: 3ms, reliability: 0.98, under: {storm: 0.92}}
  - {id: dish-east, from: tower, to: hospital, cost: 4000, capacity_kbps: 20000, latency: 3ms, reliability: 0.98, under: {storm: 0.92}}
  - {id: wifi-fire, from: fire, to: dispatch, cost: 1500, capacity_kbps: 5000, latency: 8ms, reliability: 0.95}
  - {id: wifi-depot, from: fire, to: depot, cost: 1200, capacity_kbps: 5000, latency: 8ms, reliability: 0.95}
  - {id: wifi-hall, from: depot, to: hall, cost: 1200, capacity_kbps: 5000, latency: 8ms, reliability: 0.95}
  - {id: wifi-school, from: depot, to: shelter, cost: 1400, capacity_kbps: 5000, latency: 8ms, reliability: 0.95}
  - {id: wifi-river, from: shelter, to: hospital, cost: 1800, capacity_kbps: 5000, latency: 8ms, reliability: 0.95}
  - {id: wifi-care, from: care, to: hospital, cost: 1300, capacity_kbps: 5000, latency: 8ms, reliability: 0.95}
  - {id: satellite, from: dispatch, to: hospital, cost: 2500, cost_per_kbps: 12, capacity_kbps: 512, latency: 600ms, reliability: 0.995}
demands:
  - {id: ambulance-voice, from: dispatch, to: hospital, kbps: 128, priority: 1, max_latency: 150ms, min_reliability: 0.75}
  - {id: fire-paging, from: dispatch, to: fire, kbps: 4.8, priority: 1}
  - {id: care-panic, from: care, to: dispatch, kbps: 2.4, priority: 2}
  - {id: shelter-lists, from: shelter, to: dispatch, kbps: 9.6}
