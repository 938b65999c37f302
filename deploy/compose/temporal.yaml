# Temporal's dynamic configuration for Tocsin. docs/cluster.md gives the reasons.
system.enableEagerWorkflowStart: [{value: true}]
system.enableActivityEagerExecution: [{value: true}]
matching.numTaskqueueReadPartitions: [{value: 1}]
matching.numTaskqueueWritePartitions: [{value: 1}]
history.timerProcessorMaxTimeShift: [{value: 200ms}]
