# `system`, because the tests need the project's own environment. Install py3tester there.
- id: py3tester
  name: py3tester
  description: Runs the tests, and fails if one fails or coverage is under a threshold
  entry: py3tester run
  args: [--, python, -m, unittest]
  language: system
  pass_filenames: false
  types: [python]
  require_serial: true
