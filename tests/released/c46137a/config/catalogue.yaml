# What `obsinv plan` does, as a study: for a catalogue that is large enough to want a cluster.
run: [catalogue]
studies:
  catalogue:
    model: plan
    instances: items.csv # looked for beside this file, and then in the working folder
