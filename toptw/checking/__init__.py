"""The plan checker and the certificate verifier. They share no code with the solver."""
