"""What every layer of the flow uses: digests, scores, safe text, and records as JSON."""
