name: greet
steps:
  - name: hello
    value: { $cel: '"Hello, " + input.name' }
