"""The latent model: a likelihood that suits the estimates, over a sparse Gaussian field."""
