"""What commands return, and how it is shown. All escaping happens in the renderers here."""
