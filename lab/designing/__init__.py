"""Before metal is cut: from a spec file to a design, its response, its yield and its drawing."""
