"""The procedures: data and a selector in, a result out. Nothing here is public."""
