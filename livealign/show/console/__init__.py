"""How an operator steers from elsewhere: the control port and the web pages."""
