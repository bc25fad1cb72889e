class DaqError(Exception):
    def __init__(self, message, error_code):
        super().__init__(f"{message}\nStatus Code: {error_code}")
        self.error_code = error_code
