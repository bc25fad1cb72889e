class AnalogMultiChannelReader:
    def __init__(self, in_stream):
        self.in_stream = in_stream

    def read_many_sample(self, data, number_of_samples_per_channel, timeout):
        assert data.shape[1] == number_of_samples_per_channel
        self.in_stream.fill(data)
        return number_of_samples_per_channel
