"""The methods of `solve`. Each proposes weights; `order` lists them as they are tried."""
