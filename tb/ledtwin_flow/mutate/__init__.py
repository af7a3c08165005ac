"""`ledtwin mutate`: would the tests have noticed a bug?"""
