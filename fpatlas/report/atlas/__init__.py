"""The pages above the studies (home, herbs and indexes), and what they need to know of each study."""
