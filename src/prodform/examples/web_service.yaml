# A web service: several servers, an infinite server, and a queue that feeds itself.
parameters: {load: 3}
components:
  users: {use: source, rate: load}
  network: {use: queue, service: 10, servers: inf}
  app: {use: queue, service: 4, servers: 3}
  db: {use: queue, service: 14}
links:
  - {from: users.emit, to: network.arrive}
  - {from: network.depart, to: app.arrive}
  - {from: app.depart, to: db.arrive, probability: 0.4}
  - {from: db.depart, to: db.arrive, probability: 0.25}
  - {from: db.depart, to: app.arrive, probability: 0.75}
measures:
  in_network: mean(network.n)
  at_app: mean(app.n)
  app_queueing: prob(app.n >= 3)
  db_calls: throughput(db.depart)
  response_time: mean(network.n + app.n + db.n) / load
