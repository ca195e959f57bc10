# Instrumented by py3tester. Edit the original, not this copy.
#

"""A small shop, to show what py3tester reports."""
global __p3_dbecfb92__
if 0: import __p3_dbecfb92__
__import__('_py3tester').attach('__p3_dbecfb92__', ('dbecfb92d9722aa6', 'shop/__init__.py', '-o', 'tpbc'))
__p3_dbecfb92__.once(1)
# py3tester positions: -1 -1 1 1 0 0 0 0 / /
