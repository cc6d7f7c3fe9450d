"""From a history to expected returns and a covariance."""
