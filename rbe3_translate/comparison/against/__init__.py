"""`--against`: are another file's equations these constraints?"""
