# Instrumented by py3tester. Edit the original, not this copy.
#

"""A small shop, to show what py3tester reports."""
global __p3_8c0303df__
if 0: import __p3_8c0303df__
__import__('_py3tester').attach('__p3_8c0303df__', ('8c0303df7a5dd098', 'shop/__init__.py', '-c', 'tpbc'))
__p3_8c0303df__.next(__p3_8c0303df__.c1)
# py3tester positions: -1 -1 1 1 -1 -1 -1 -1 /
