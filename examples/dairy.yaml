# A dairy whose milk arrives uninvited, with by-products and vats of fixed size. Units are 10 kg.
format_version: 1
name: dairy
nodes: [milk, cream, skim, whey, butter, cheese, powder]
arcs:
  - {name: spot milk, produces: {milk: 1}, values: {min: -1500, max: 2500, step: 100}}
  - {name: separate, consumes: {milk: 10}, produces: {cream: 1, skim: 9}, values: {min: 0, max: 260}}
  - {name: churn, consumes: {cream: 2}, produces: {butter: 1, skim: 1}, values: {min: 0, max: 120, step: 5}}
  - {name: cheese vats, consumes: {milk: 10}, produces: {cheese: 1, whey: 9}, values: [0, 40, 60, 100, 120]}
  - {name: dry skim, consumes: {skim: 11}, produces: {powder: 1}, values: {min: 0, max: 160}}
  - {name: sell skim, consumes: {skim: 1}, values: {min: -1200, max: 2000, step: 50}}
  - {name: whey to feed, consumes: {whey: 1}, values: {min: 0, max: 1200, step: 50}}
disturbances:
  - {name: farm deliveries, produces: {milk: 1}, values: {min: 1600, max: 2100}}
  - {name: cream orders, consumes: {cream: 1}, values: {min: 20, max: 50}}
  - {name: butter orders, consumes: {butter: 1}, values: {min: 30, max: 70}}
  - {name: cheese orders, consumes: {cheese: 1}, values: {min: 45, max: 95}}
  - {name: powder orders, consumes: {powder: 1}, values: {min: 60, max: 110}}
