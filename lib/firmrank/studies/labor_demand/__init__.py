"""Cities' labor demand, and a city's minimum wage (Beaudry, Green and Sand)."""
