# A fork-join block in a network: each write goes to two disks and waits for both. The answer is approximate.
name: Mirrored disks
parameters: {users: 10}
components:
  think: {use: delay, service: 0.5, initial: users}
  cpu: {use: queue, service: 8}
  disks: {use: fork_join, branch1: 4, branch2: 5}
links:
  - {from: think.depart, to: cpu.arrive}
  - {from: cpu.depart, to: disks.arrive}
  - {from: disks.depart, to: think.arrive}
measures:
  writes: throughput(disks.depart)
  write_time: mean(disks.n) / writes
