"""Legal but odd spacing."""
def tabbed(x):
	if x:
		return """
	 kept	
  """
	else :
		return 2 ;  # hits: 0

def narrow(x):
 for i in[x]:
  with open(__file__)as f:
   if(i):print(i);print(i)
   elif(f):print("f")  # hits: 1
       # a comment, indented oddly
# and another
   else:pass
 return\
1
@\
staticmethod
def\
continued():pass
match=case=type=lazy=[1];match[0]:int=1if match else 2
try:print(repr(tabbed(1)),narrow(0),narrow(1))  # hits: 1
except(KeyError):pass
finally:x=(
  1);print("done")
