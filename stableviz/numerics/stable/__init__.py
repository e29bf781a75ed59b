"""What holds for stable laws only: Zolotarev's integral, and their own routes to small probabilities."""
