"""The CoVaR pages."""
