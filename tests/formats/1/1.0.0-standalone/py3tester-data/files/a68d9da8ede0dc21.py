# Instrumented by py3tester. Edit the original, not this copy.
#

"""A small shop, to show what py3tester reports."""
global __p3_8c0303df__
if 0: import __p3_8c0303df__
'_py3tester' in __import__('sys').modules or __import__('builtins').exec('import os, sys\nfolder = os.path.realpath(sys._getframe(1).f_code.co_filename)\nwhile folder != os.path.dirname(folder) and not os.path.isdir(folder + \'/_py3tester\'):\n folder = os.path.dirname(folder)\nsys.path.append(folder)\ntry: import _py3tester\nfinally: sys.path.pop()', {})
__import__('_py3tester').attach('__p3_8c0303df__', ('8c0303df7a5dd098', 'shop/__init__.py', '-c', 't'))
__p3_8c0303df__.next(__p3_8c0303df__.c1)
# py3tester positions: -1 -1 1 1 -1 -1 -1 -1 -1 /
