"""What is to be computed: equations under rules, whatever the values."""
